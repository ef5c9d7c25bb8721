# The bot and its PostgreSQL. Fill in .env, add POSTGRES_PASSWORD to it, then: docker compose up -d
services:
  bot:
    build: .
    env_file: .env
    environment:
      DATABASE_URL: postgres://unreadbot@db/unreadbot
      # Kept out of the URL, where its special characters would need encoding.
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      HOST: 0.0.0.0
      PORT: "3000"
    ports:
      - 127.0.0.1:${PORT:-3000}:3000
    depends_on:
      db:
        condition: service_healthy
    restart: unless-stopped
    stop_grace_period: 25s # the bot may take 20

  db:
    image: postgres:16
    environment:
      POSTGRES_USER: unreadbot
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the image first sets itself up, only its socket answers.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, unreadbot]
      interval: 5s
      retries: 12
    restart: unless-stopped

volumes:
  postgres:

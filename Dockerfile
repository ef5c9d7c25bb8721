# Any Debian-like image with Python 3.11 or newer, and its venv module, will do.
ARG BASE=python:3.12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY requirements.txt .
RUN python3 -m venv /opt/unreadbot && /opt/unreadbot/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md ./
COPY bot bot
RUN /opt/unreadbot/bin/pip install --no-cache-dir --no-deps .

FROM ${BASE}
COPY --from=build /opt/unreadbot /opt/unreadbot
RUN useradd --uid 10001 --user-group --no-create-home unreadbot \
    && install --directory --owner 10001 --group 0 --mode 770 /data
ENV PATH=/opt/unreadbot/bin:$PATH
USER 10001
# Without DATABASE_URL, SQLite's file is in the working directory.
WORKDIR /data
VOLUME /data
EXPOSE 3000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s CMD ["python", "-m", "bot.healthcheck"]
ENTRYPOINT ["unreadbot"]
CMD ["serve"]

"""`watch add all`: webhooks suggest who may be behind, and the provider is then asked.

webhook_queue   takes webhook events, and writes them in batches
queries         keeps what the webhooks said of each user
service         chooses the candidates to check
rules           says when a backlog may be missing
"""

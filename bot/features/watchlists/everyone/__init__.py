"""`watch add all`: webhooks suggest who may be behind, and the provider is then asked.

webhook_queue   takes webhook events, and writes them in batches
queries         keeps what the webhooks said of each user
service         chooses the candidates: the users who are worth checking
rules           says when a backlog may be missing
"""

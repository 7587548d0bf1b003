"""All solving in doubles: `plan` chooses the strategies, and `run` tries them in turn."""

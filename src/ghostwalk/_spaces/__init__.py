"""Where the particles live. A question is a sum over sectors, each a problem on the line."""

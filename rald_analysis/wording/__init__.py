"""The sentences that results carry in their JSON, and the refusals that name an option."""

"""Which of the user's files make a project, and what of them goes onto a board."""

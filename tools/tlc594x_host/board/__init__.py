"""A board at the end of a cable. What runs on the board itself is in on_board/."""

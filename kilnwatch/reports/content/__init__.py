"""What the declaration and the summaries say, and the chapters that the life-cycle report shares with them."""

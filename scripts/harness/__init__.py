"""What the project's Python scripts share."""

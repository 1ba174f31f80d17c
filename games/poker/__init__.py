"""The rules of limit poker."""

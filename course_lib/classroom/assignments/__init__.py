"""Assignments: exercises chosen from the sheets, and from an instructor's own files."""

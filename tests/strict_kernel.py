"""Run at the start of each kernel that nbval uses."""

__import__("warnings").simplefilter("error")

from importlib import import_module


def tune(patch, part, **numbers):
    """Change the constants of a module of `guided` for one test."""
    for name, value in numbers.items():
        patch.setattr(import_module(f"sppcore.guided.{part}"), name, value)

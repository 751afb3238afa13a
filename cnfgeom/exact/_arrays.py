"""Split a typed list or matrix into the text of its entries."""


def typed_entries(typed: str) -> str | list[str]:
    """The entries of a list, or the text itself if it is one number."""
    text = typed.strip()
    text = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    if "," in text or text != typed.strip() or not text:
        return text.split(",") if text.strip() else []
    return typed

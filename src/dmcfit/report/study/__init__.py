"""A study's tables, figures and page. Start with `page.py`; `findings.py` writes its opening."""

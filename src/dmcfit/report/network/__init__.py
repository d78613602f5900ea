"""The page, figures and notebook output for one network. Start with `page.py`."""

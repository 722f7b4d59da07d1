"""Typed result data, and how an analysis declares it. The views render what is here."""

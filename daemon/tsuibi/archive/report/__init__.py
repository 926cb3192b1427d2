"""The report of a day or a cruise: one page, with what needs attention first."""

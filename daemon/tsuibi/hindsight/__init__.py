"""`tsuibi finish`: from raw logs to final data, with the whole cruise in view."""

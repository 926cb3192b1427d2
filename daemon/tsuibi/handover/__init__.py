"""`tsuibi handover`: the folder that goes ashore."""

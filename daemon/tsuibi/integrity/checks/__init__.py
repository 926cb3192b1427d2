"""Each check is a function of readings. It returns evidence, and changes nothing."""

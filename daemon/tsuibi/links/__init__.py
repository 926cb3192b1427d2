"""What inputs and outputs share: opening a serial port or a connection, and why a link is down."""

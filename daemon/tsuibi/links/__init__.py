"""What inputs and outputs share: opening a serial port, and saying why a link is down."""

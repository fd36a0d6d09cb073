"""Movement, the radio and traffic. No I/O."""

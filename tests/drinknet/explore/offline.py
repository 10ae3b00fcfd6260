"""The command line, in a process that refuses and reports any look-up or outgoing connection."""

import os
import signal
import sys

from drinknet._cli import main

ADDRESS_AT = {"socket.connect": 1, "socket.getaddrinfo": 0}


def refuse(event, arguments):
    if event in ADDRESS_AT and "127.0.0.1" not in repr(address := arguments[ADDRESS_AT[event]]):
        os.write(2, f"reached out to {address}\n".encode())
        raise OSError("this test has no internet")


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs inherit "ignore"
    sys.addaudithook(refuse)
    main()

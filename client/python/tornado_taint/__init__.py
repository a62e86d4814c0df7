"""The tornado-taint command, with the Node.js runtime that it runs on. There is no Python interface."""

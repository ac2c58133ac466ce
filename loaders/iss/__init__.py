"""Replies of ISS, Moscow Exchange's information server."""

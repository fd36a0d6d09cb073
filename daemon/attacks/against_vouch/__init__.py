"""Attackers that know the code of `vouch`, and bend their own copy of it."""

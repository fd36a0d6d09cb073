"""Our own defence. docs/defences/vouch.md explains it."""

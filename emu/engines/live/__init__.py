"""The live engine: namespaces, veth pairs, carriers and the supervisor."""

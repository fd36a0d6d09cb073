"""How other commands find a running lab and give it orders."""

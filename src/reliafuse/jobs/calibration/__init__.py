"""How often each method would be right: on simulated studies, or on the study's own history."""

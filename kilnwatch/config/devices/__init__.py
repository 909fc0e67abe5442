"""How each kind of device is reached, and where a point lies in it. `meters` has the built-in profiles."""

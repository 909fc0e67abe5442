"""Makes one alert of each episode of a condition, and queues its notices."""

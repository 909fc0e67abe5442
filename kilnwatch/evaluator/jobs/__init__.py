"""What a job and a lease are, and the threads that jobs run in."""

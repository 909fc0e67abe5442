"""What is wrong now, or was in a past hour: a module for each subject, and the jobs that ask them."""

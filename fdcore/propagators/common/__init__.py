"""What several families share: sorting, throttling and kinds of explanation. Imports the kernel."""

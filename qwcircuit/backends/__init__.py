"""Where circuits run. Every module here is imported to find the providers, so keep them light."""

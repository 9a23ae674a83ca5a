"""The gateway: a source tells a `Room` what wearers say, and pages, hooks and MQTT pass on what changes in it."""

"""Publishing a room on an MQTT broker that other rooms' gateways may share."""

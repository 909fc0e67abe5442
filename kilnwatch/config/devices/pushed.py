"""Devices that send their values unasked, and where a point lies in what they send."""

from kilnwatch.config.devices.hj212 import Coded, Hj212Device
from kilnwatch.config.devices.mqtt import Message, MqttDevice
from kilnwatch.config.fields import Section

PushedDevice = MqttDevice | Hj212Device


class PushedKeys(Section):
    """The keys of a point whose device sends unasked."""

    message: Message | None = None
    """Where it lies in its MQTT device's messages."""
    code: Coded | None = None
    """Its HJ 212 code, such as "a34013", or a table such as { id = "a01013", scale = 0.001 }."""

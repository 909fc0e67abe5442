"""A site's devices, by protocol."""

from kilnwatch.config.devices.hj212 import Hj212Device
from kilnwatch.config.devices.mqtt import MqttDevice
from kilnwatch.config.devices.polled import PolledDevice
from kilnwatch.config.site import Site


def polled_devices(site: Site) -> dict[str, PolledDevice]:
    return {name: device for name, device in site.devices.items() if isinstance(device, PolledDevice)}


def mqtt_devices(site: Site) -> dict[str, MqttDevice]:
    return {name: device for name, device in site.devices.items() if isinstance(device, MqttDevice)}


def shared_devices(site: Site) -> dict[str, MqttDevice]:
    return {name: device for name, device in mqtt_devices(site).items() if device.share}


def hj212_devices(site: Site) -> dict[str, Hj212Device]:
    return {name: device for name, device in site.devices.items() if isinstance(device, Hj212Device)}

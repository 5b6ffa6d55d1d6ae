"""Show what lighting software sends as DDP over Wi-Fi. The password is in your wifi_secrets.py."""

import time

import network
from board import leds

from tlc594x.receive import DDP

try:
    from wifi_secrets import PASSWORD, SSID
except ImportError:
    raise ImportError(
        'write SSID = "..." and PASSWORD = "..." on two lines of wifi_secrets.py in your '
        "folder, then: tlc594x deploy --main wifi"
    )

RETRY_MS = 15_000
NAME = "leds"  # Senders can use leds.local, or give this name a fixed address in your router.
FIXED = None  # Or fix it here: ("192.168.1.50", "255.255.255.0", "192.168.1.1", "192.168.1.1")

network.hostname(NAME)
wlan = network.WLAN(network.STA_IF)
wlan.active(True)
wlan.config(pm=wlan.PM_NONE)  # A dozing radio gets its packets late, and in bursts.
if FIXED:
    wlan.ifconfig(FIXED)  # The address, the netmask, the router and the name server


def connect() -> None:
    """Try until it works. The LEDs keep their picture meanwhile."""
    while not wlan.isconnected():
        print("Connecting to", SSID)
        wlan.disconnect()  # An ESP32 refuses connect() while it is still trying.
        wlan.connect(SSID, PASSWORD)
        started = time.ticks_ms()
        while not wlan.isconnected():
            if time.ticks_diff(time.ticks_ms(), started) > RETRY_MS:
                print("No link (status %d): check wifi_secrets.py" % wlan.status())
                break
            time.sleep_ms(100)
    print("Send DDP for %d channels to %s" % (len(leds), wlan.ifconfig()[0]))


receiver = DDP(leds)
try:
    while True:
        connect()
        while wlan.isconnected():
            if not receiver.poll():
                time.sleep_ms(1)
finally:
    receiver.close()

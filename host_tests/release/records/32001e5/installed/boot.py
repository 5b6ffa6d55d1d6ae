# tlc594x begin: `tlc594x deploy` rewrites these lines.
try:
    import tlc594x.boot

    leds = tlc594x.boot.start()
except Exception as error:
    print("tlc594x is not whole; deploy it again:", error)
# tlc594x end

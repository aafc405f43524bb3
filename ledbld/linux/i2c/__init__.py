"""I2C buses, through /dev/i2c-N."""

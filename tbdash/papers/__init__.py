"""The papers behind the models: their equations as printed, and their claims checked live."""

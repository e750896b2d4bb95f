"""The widgets that the controls and the tabs are made of."""

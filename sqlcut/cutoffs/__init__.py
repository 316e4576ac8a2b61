"""The methods that propose cut-offs, alone or several at once, and their uncertainty."""

"""The approved rule after go-live: what it promised, against the accounts opened since."""

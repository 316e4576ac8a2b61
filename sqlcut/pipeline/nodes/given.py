"""What a run is given from outside the graph. A step takes these as it does another step's value."""

from sqlcut.db.graph import Given

source = Given("source")
publication = Given("publication")
files = Given("files")
promise = Given("promise")

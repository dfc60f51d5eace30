"""From a posterior and a requirement to accept, reject or continue, with the risks of each."""

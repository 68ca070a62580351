"""HackRF and USRP through SoapySDR."""

"""Statements and declarations by SFTP, with email as the fall-back (BSM 3.2.3, 4.2.1.3, 4.2.2.3)."""

import warnings

# AsyncSSH names DSA's types as it loads. No DSA key is accepted here.
warnings.filterwarnings("ignore", message="DSA is deprecated", module="asyncssh")

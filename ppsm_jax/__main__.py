import sys

from ppsm_jax.commands import main

sys.exit(main())

import sys

from wearfuse.cli.main import main

sys.exit(main())

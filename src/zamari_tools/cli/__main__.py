import sys

from zamari_tools.cli import main

sys.exit(main())

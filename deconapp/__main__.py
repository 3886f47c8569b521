import sys

from deconapp.cli.main import main

sys.exit(main())

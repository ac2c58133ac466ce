"""What a spreadsheet makes of a CSV file."""

import re

# Text that a spreadsheet would run as a formula. Apostrophes count, so the guard can be undone.
FORMULA = re.compile(r"'*[=+\-@\t\r]")

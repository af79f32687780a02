"""The largest missions that are accepted. They bound the memory that a request can claim."""

MAX_TASKS = 20_000
MAX_ROBOTS = 128
MAX_PRECEDENCES = 200_000
MAX_MATRIX_ENTRIES = 20_000_000  # over all of a mission's setup matrices
MAX_PLACES = 100_000
MAX_MAPS = 128
MAX_RESOURCES = 1_000
MAX_CHARGERS = 256
MAX_SLOTS = 1_000_000  # of one resource or charger
MAX_USES = 200_000  # of resources, over all of a mission's tasks
MAX_PARAMETERS = 64  # of one task
MAX_PARAMETER_LENGTH = 4096
MAX_NAME_LENGTH = 256
MAX_NUMBER = 1e12  # sums and products of such numbers stay finite
MIN_SPEED = 1e-9
MIN_RATE = 1e-9

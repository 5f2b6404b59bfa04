"""Users' tables with their units, and the options, output and figures that commands share."""

from typing import TYPE_CHECKING

from eoskit_core.plugin import lazy_names

if TYPE_CHECKING:
    from ._figure import figure
    from ._options import (
        add_output_arguments,
        add_point_arguments,
        add_table_arguments,
        parse_amounts,
        parse_measurement,
        parse_properties,
        parse_quantity,
        parse_range,
        read_points,
        refuse_overwriting,
    )
    from ._output import for_display, format_table, write_table
    from ._table import Table, read_table

__all__ = [
    "Table",
    "add_output_arguments",
    "add_point_arguments",
    "add_table_arguments",
    "figure",
    "for_display",
    "format_table",
    "parse_amounts",
    "parse_measurement",
    "parse_properties",
    "parse_quantity",
    "parse_range",
    "read_points",
    "read_table",
    "refuse_overwriting",
    "write_table",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "._figure": ["figure"],
        "._options": [
            *(name for name in __all__ if name.startswith(("add_", "parse_"))),
            "read_points",
            "refuse_overwriting",
        ],
        "._output": ["for_display", "format_table", "write_table"],
        "._table": ["Table", "read_table"],
    },
)

"""The templates of the report's pages."""

from functools import cache

import jinja2


@cache
def template(name: str) -> jinja2.Template:
    """Return a template that escapes every value unless it is marked safe."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rvlib.runner"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)

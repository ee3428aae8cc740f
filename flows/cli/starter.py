"""forecomb init"""

from argparse import Namespace

from forecomb.settings import Settings

from . import project


def init(arguments: Namespace, settings: Settings) -> None:
    for path, created in project.init(arguments.folder).items():
        print(f"{'Wrote' if created else 'Kept'} {path.parent if path.name == '.keep' else path}")
    print(
        "Put files shaped like the templates in the inbox, then run `forecomb run` in that folder."
    )

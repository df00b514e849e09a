"""Fetch and unpack Europarl v7, if the run uses it and its files are not there yet."""

from collections.abc import Iterator

from nsst.errors import NsstError
from nsst.pipeline.context import Context, Job, progress
from nsst.pipeline.raw_text import europarl_pair, europarl_prefix, sides


def plan(context: Context) -> Iterator[Job]:
    """One job, or none if there is nothing to fetch."""
    if context.settings.corpus.europarl:
        files = sides(europarl_prefix(context.settings), context.settings)
        # With --force, an archive that is at hand is unpacked again.
        is_renewed = context.force and files[0].with_name(f"{europarl_pair(context.settings)}.tgz").exists()
        if is_renewed or not all(file.exists() for file in files):
            yield Job(europarl_pair(context.settings), {}, files, {}, _fetch)


def _fetch(context: Context, job: Job) -> None:
    from nsst.base.files.download import DownloadError, download, unpack

    settings = context.settings
    pair = europarl_pair(settings)
    prefix = europarl_prefix(settings)
    source, target = sides(prefix, settings)
    archive = prefix.with_name(f"{pair}.tgz")
    if not archive.exists():
        with progress(desc=archive.name, unit="B", unit_scale=True) as bar:

            def show(have: int, total: int | None) -> None:
                bar.total = total
                bar.update(have - bar.n)

            try:
                download(settings.download.url.replace("{pair}", pair), archive, show)
            except DownloadError as error:
                raise NsstError(
                    f"{error}; to go on offline, put {archive.name}, or {source.name} and {target.name}, "
                    f"into {archive.parent}"
                ) from error
    # Both sides anew: one that is there already may come from another archive.
    endings = f".{settings.source}", f".{settings.target}"
    unpack(archive, {ending: prefix.with_name(prefix.name + ending) for ending in endings})

"""A piece of a larger job as one Prefect task: a whole assessment, or a batch of simulated studies."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

Content = TypeVar("Content")


class Sealed(Generic[Content]):
    """Prefect looks inside arguments, and sends a flow's to its server. It cannot see into this."""

    __slots__ = ("content",)

    def __init__(self, content: Content) -> None:
        self.content = content


@task(name="piece", cache_policy=NO_CACHE, persist_result=False)
def piece(work: Sealed[Callable[[], Any]]) -> Sealed[Any]:
    return Sealed(work.content())

"""Running coroutines side by side."""

import asyncio
from collections.abc import Coroutine
from typing import Any


async def race(*work: Coroutine[Any, Any, object]) -> None:
    """Run these until one ends. Unlike a task group, it raises that one's exception as it is."""
    tasks = [asyncio.create_task(one) for one in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in done:
            task.result()
    finally:
        # Before Python 3.12, `wait_for` swallows a cancellation that comes with its result.
        while running := [task for task in tasks if task.cancel()]:
            await asyncio.wait(running, timeout=5)
        await asyncio.gather(*tasks, return_exceptions=True)

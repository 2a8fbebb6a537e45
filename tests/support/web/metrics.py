"""/metrics, through Prometheus's own parser."""

from prometheus_client.parser import text_string_to_metric_families

from support.web.client import Client


def scrape() -> tuple[dict[tuple[str, ...], float], dict[str, str]]:
    """Each sample by its name and the values of its labels, and each family's type."""
    families = list(text_string_to_metric_families(Client().get("/metrics").decode()))
    assert all(family.documentation for family in families)
    samples = {
        (each.name, *each.labels.values()): each.value for family in families for each in family.samples
    }
    return samples, {family.name: family.type for family in families}


def value(name: str, *labels: str) -> float:
    return scrape()[0][f"encoder_{name}", *labels]

"""Downloads every security as Parquet, and counts those of each kind with DuckDB."""

import os
from pathlib import Path

import duckdb
import httpx

response = httpx.get(
    f"{os.environ['REFHUB_URL']}/export/securities.parquet",
    headers={"authorization": f"Bearer {os.environ['REFHUB_KEY']}"},
    timeout=300,
)
Path("securities.parquet").write_bytes(response.raise_for_status().content)

counts = duckdb.sql("SELECT kind, count(*) FROM 'securities.parquet' GROUP BY kind ORDER BY kind")
for kind, count in counts.fetchall():
    print(kind, count)

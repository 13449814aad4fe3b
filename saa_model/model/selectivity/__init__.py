"""Which fish each fleet meets, keeps and kills."""

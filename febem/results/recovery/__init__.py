"""From stress at Gauss points to values at any place."""

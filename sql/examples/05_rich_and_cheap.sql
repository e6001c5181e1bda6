/* Which bonds are cheap against their own history, by more than it costs to trade them? Prices are per 100 face. */
SELECT display_name, issue_rank, cheapness_bp, residual_bp, residual_z_score, bid_ask_price, edge_price
FROM rich_cheap('demo_liquid', '2002-09-27', sort_by := 'edge')
LIMIT 10;

select code, message from {{ ref('warnings') }} where severity = 'high'
